"""A cohort's files: summary.tsv, cohort.json, report.html and MultiQC's content."""
