"""Joins the arm, its camera and its taught places to the daemon."""
