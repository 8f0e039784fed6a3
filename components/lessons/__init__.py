"""Lessons: reading their Markdown files, checking their numbers, and drawing their steps."""
