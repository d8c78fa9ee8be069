"""The captain's page: its views, its orders, and the jobs that change the station's files."""
