//! Verifies annotated Go, Python and Chalice through Viper.
