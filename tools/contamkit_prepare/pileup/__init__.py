"""`contamkit pileup`: read an alignment once, for every tool."""
