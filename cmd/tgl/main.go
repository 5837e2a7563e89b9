// Command tgl compiles, derives, trains and decodes weighted grammars and tree transducers.
package main

import (
	"os"

	"github.com/tgl-lang/tgl/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
