"""What people see of a run: its summary, its page and its workbook. The step is in `write.py`."""
