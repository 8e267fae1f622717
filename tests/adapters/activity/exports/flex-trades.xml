<FlexQueryResponse><FlexStatement accountId="U7"><Trades>
<Trade assetCategory="OPT" symbol="QUAY1 240315P00030000" tradeDate="20240308" quantity="2" notes="A;C" levelOfDetail="EXECUTION" />
<Trade assetCategory="STK" symbol="QUAY" tradeDate="20240308" quantity="124" proceeds="-6000" notes="A;O" buySell="BUY" />
</Trades></FlexStatement></FlexQueryResponse>
