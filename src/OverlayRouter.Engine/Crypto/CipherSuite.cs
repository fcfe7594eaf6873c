namespace OverlayRouter.Engine.Crypto;

/// <summary>The values are those on the wire, and the names those of the Noise specification.</summary>
internal enum CipherSuite : byte
{
    AESGCM = 1,
    ChaChaPoly = 2,
}
