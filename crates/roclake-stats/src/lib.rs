//! ROC estimators: numbers in, estimates out.
