"""What a notebook calls: prose, tables, figures, sliders, results and claims."""
