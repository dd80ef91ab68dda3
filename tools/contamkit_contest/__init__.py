"""ContEst."""
