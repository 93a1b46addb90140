<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
  <public publicId="-//Example//ELEMENTS Recipes//EN" uri="recipes.mod"/>
</catalog>
