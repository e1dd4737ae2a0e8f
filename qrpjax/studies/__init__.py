"""Study, member and result files, and blocks of members over cores and clusters."""
