"""verifyBamID2."""
