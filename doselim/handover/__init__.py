"""What leaves doselim: the brief, the workbook and the model for other tools."""
