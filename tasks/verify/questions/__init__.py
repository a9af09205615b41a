"""Each question's check, in a file of its name, with `faults(run, accepted)`.

That yields what is wrong with the stored answer. `accepted` is the stored input as it is read
again, or None if it no longer reads as it did.
"""
