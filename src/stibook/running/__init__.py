"""What the command does: rerun a chapter, build the book, and keep their folders."""
