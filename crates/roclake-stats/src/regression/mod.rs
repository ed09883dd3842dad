//! Logistic and Cox regression.
