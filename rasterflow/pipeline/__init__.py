"""Joins the stages into a job: threads, progress and the report."""
