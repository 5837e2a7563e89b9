// Package stdlib holds the modules that tgl programs import as "std/name".
package stdlib

import "embed"

// Files has a file name.tgl for each module.
//
//go:embed *.tgl
var Files embed.FS
