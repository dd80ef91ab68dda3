"""Contigs, builds, sites, regions, panels' SNPs and the reference."""
