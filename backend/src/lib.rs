//! Finds, installs and runs the Viper verifiers.
