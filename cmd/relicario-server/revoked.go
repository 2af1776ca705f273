package main

import "github.com/spf13/cobra"

func revokedCommand() *cobra.Command { return &cobra.Command{Use: "revoked"} }
