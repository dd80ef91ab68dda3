"""Cohorts: the samplesheet, the plan that both runners follow, the local runner and the report."""
