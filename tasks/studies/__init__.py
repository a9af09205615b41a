"""The experiments of Longhorn & Muckensturm (2019), and one of our own."""
