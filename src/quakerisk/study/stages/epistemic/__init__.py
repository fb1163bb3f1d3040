"""The stage that puts bands around annual means and rates, and says where their width comes from."""
