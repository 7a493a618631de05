"""What users write and store: trains, problems and results, their files, and the catalogue."""
