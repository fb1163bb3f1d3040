"""Users' CSV, text and spreadsheet files into typed columns. Internal."""
