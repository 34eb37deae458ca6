"""The compiled inner loops. They use plain loops, since array expressions compile slowly."""
