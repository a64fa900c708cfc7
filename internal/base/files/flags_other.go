//go:build !unix

package files

// Nobody is root here, so no folder is opened.
const onlyFolder = 0
