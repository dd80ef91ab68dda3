"""Text, tables, VCF lines, BGZF and atomic outputs."""
