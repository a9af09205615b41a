"""What every answer is: a schedule, with its figures, its price and its audit."""
