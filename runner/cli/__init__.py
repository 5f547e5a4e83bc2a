"""The commands. They parse, call and print, and import late so that --help is instant."""
