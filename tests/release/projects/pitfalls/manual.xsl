<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <!-- rule-dead: a figure has a caption, never a title. -->
  <xsl:template match="figure/title"><em><xsl:apply-templates/></em></xsl:template>
</xsl:stylesheet>
