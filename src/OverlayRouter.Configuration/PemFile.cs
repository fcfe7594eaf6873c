namespace OverlayRouter.Configuration;

/// <summary>Certificates or a private key, as they were when the configuration was read.</summary>
internal sealed record PemFile(string Path, string Text)
{
    public override string ToString() => Path;
}

/// <summary>What a <c>wss://</c> listener shows: its certificate, followed by the rest of the chain, and the key.</summary>
internal sealed record TlsConfiguration(PemFile Certificate, PemFile Key);
