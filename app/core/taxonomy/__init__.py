"""The tree of subjects under which entries are filed."""
