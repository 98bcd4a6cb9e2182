//! Encodes typed Go as extended Viper.
