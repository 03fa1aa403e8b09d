<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-ecoepi">
    <comment>EcoEpi document</comment>
    <sub-class-of type="text/plain"/>
    <icon name="ecoepi"/>
    <glob pattern="*.ecoepi"/>
  </mime-type>
</mime-info>
