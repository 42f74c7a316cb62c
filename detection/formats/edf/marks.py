"""What afweb's EDF+ files say that the format has no field for, and the names of the months."""

# In the transducer field. EDF has no missing value, and its own gaps can only fall between records.
LOWEST_IS_GAP = "Digital minimum marks a lost sample"
# With this many counts each side of the middle, the physical limits are whole millivolts.
FULL_SCALE = 32_000
# The transducer field of a second signal, which is there only if 16 bits are too few for the first.
REMAINDER = f"What rounding took off the ECG, in 1/{FULL_SCALE} of its step"
# In the prefiltering field, since a record's duration has too few characters for some rates.
SAMPLED_AT = "Sampled at"
# The annotation that EDF+ defines for the end. What follows it only fills the last record.
END = "Recording ends"
MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
