//! The Viper syntax tree with Viperkit's extensions.
