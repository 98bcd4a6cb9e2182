//! Encodes typed Python as extended Viper.
