"""Figures, one module for each subject.

Most are charts: plain data, which a page draws as SVG and ``chart_figures`` with Matplotlib.
``flow_layout`` places what ``flow_diagram`` draws. ``frames`` are quick stand-ins for axes.
"""
