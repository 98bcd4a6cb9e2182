//! Lowers extended Viper to plain Viper.
