gcvet_add_subfolders()
