"""A sixth method, which the cohort has never heard of. It counts minor alleles."""
