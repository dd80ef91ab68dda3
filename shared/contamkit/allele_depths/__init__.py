"""The allele depths that a caller wrote into a VCF, at a panel's sites."""
