"""From station files to clean series: time zones, quality control and averaging."""
