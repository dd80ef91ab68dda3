"""`verifybamid2` and `VerifyBamID`: the original program's flags, defaults and files."""
