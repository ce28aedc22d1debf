throw new Error("This release does not start.");
