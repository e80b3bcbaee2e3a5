"""What every page and figure is made of.

``blocks`` are plain data, which ``rendering`` turns into one offline file with ``templates``.
``scales``, ``colours``, ``style``, ``plot_settings`` and ``wording`` keep axes, looks and numbers
alike. ``png_file`` encodes pictures.
"""
