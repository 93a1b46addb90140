<!DOCTYPE orders SYSTEM "shop.dtd">
<orders>
  <order delivery="pickup"><item code="E1"/><total>22.50</total><counter/></order>
  <order delivery="post"><item code="H1"/><total>36.50</total>
    <address zip="2040" city="Brill">2 Elm Road</address></order>
  <order delivery="post"><item code="H9"/><item code="B1"/><total>21.50</total>
    <address zip="3150" city="Corfe">2 Mill Lane</address><tracking/></order>
  <order delivery="pickup"><item code="F6"/><total>80.00</total><counter/></order>
  <order delivery="post"><item code="B9"/><item code="D1"/><total>59.50</total>
    <address zip="3150" city="Corfe">3 Mill Lane</address></order>
  <order delivery="pickup"><item code="D5"/><total>64.00</total></order>
  <order delivery="post"><item code="E8"/><item code="E3"/><total>26.50</total>
    <address zip="3150" city="Corfe">3 Mill Lane</address></order>
  <order delivery="post"><item code="A2"/><item code="D5"/><total>15.00</total>
    <address zip="3150" city="Corfe">3 Elm Road</address><tracking/></order>
  <order delivery="post"><item code="H1"/><total>20.00</total>
    <address zip="1010" city="Ashby">1 Elm Road</address></order>
  <order delivery="post"><item code="H3"/><item code="C3"/><total>57.00</total>
    <address zip="2040" city="Brill">1 Elm Road</address><tracking/></order>
  <order delivery="post"><item code="B5"/><item code="A2"/><total>56.00</total>
    <address zip="3150" city="Corfe">1 Mill Lane</address><tracking/></order>
  <order delivery="pickup"><item code="F6"/><total>12.00</total></order>
  <order delivery="post"><item code="D5"/><item code="B9"/><total>35.50</total>
    <address zip="2040" city="Brill">2 Elm Road</address></order>
  <order delivery="pickup"><item code="G3"/><item code="C1"/><total>88.50</total><counter/></order>
  <order delivery="pickup"><item code="H4"/><total>54.50</total></order>
  <order delivery="post"><item code="G1"/><item code="C7"/><total>33.00</total>
    <address zip="1010" city="Ashby">1 Mill Lane</address></order>
</orders>
