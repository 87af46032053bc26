"""CSV and xlsx files, as spreadsheets save them."""
