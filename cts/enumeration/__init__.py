"""The count/array and binary queries outside the window-system chapter."""
