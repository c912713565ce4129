"""The output formats and printer languages, one to a file or folder."""
