//! Encodes typed Chalice as extended Viper.
