"""The conventions of the schema, as parts from which each subject builds its share."""
