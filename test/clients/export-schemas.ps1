# Writes the schemas of a C# caller's data contracts into a folder, with the exporter that WCF uses.
#   pwsh -NoProfile -File export-schemas.ps1 WcfClient.cs FOLDER
$references = (Get-ChildItem "$PSHOME/ref/*.dll").FullName + "$PSHOME/System.ServiceModel.Primitives.dll" + "$PSHOME/System.ServiceModel.Http.dll"
$types = Add-Type -Path $args[0] -ReferencedAssemblies $references -PassThru
$exporter = [System.Runtime.Serialization.XsdDataContractExporter]::new()
foreach ($type in $types | Where-Object Name -Match '^\w+Re(quest|sponse)$') { $exporter.Export([Type]$type) }
$number = 0
foreach ($schema in $exporter.Schemas.Schemas() | Where-Object TargetNamespace -NE 'http://www.w3.org/2001/XMLSchema') {
  $file = [IO.File]::Create("$($args[1])/exported$((++$number)).xsd")
  $schema.Write($file)
  $file.Close()
}
