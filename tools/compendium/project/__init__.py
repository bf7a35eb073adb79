"""What a project holds: notebooks and their parameters, printed tables, the record, and whose each file is."""
