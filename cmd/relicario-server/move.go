package main

import "github.com/spf13/cobra"

func moveCommand() *cobra.Command { return &cobra.Command{Use: "move"} }
