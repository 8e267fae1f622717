<FlexQueryResponse><FlexStatement accountId="U7" toDate="28/03/2024"><Trades>
<Trade assetCategory="OPT" symbol="QUAY1 240315P00030000" tradeDate="08/03/2024" quantity="2" notes="A" />
</Trades><OptionEAE>
<OptionEAE assetCategory="OPT" symbol="QUAY1 240315P00030000" date="08/03/2024" transactionType="Assignment" quantity="2" />
<OptionEAE assetCategory="STK" symbol="QUAY" date="08/03/2024" transactionType="Buy" quantity="124" proceeds="-6000" />
<OptionEAE assetCategory="OPT" currency="CAD" symbol="ELMS  240315P00030000" date="08/03/2024" transactionType="Assignment" quantity="2" />
</OptionEAE></FlexStatement></FlexQueryResponse>
