"""What an editor needs: the formatter of files, and the language server."""
