# The keys, and the station's config, are the maker's. There is no default, and a recipe that lacks one says so in place of building.

DENALI_FROM_MAKER ?= ""

# nooelint: oelint.task.noanonpython
python () {
    for name in d.getVar("DENALI_FROM_MAKER").split():
        value = d.getVar(name) or ""
        if not value.startswith(("/", "pkcs11:")):
            raise bb.parse.SkipRecipe("%s must be set, to an absolute path. See docs/yocto.md" % name)
}
