"""The whole job for a table of sections: align, forecast, rank, and say what to distrust."""
