using System.Security.Cryptography;
using System.Text;
using OverlayRouter.Engine.Crypto;
using Sha = NSec.Cryptography.HashAlgorithm;

namespace OverlayRouter.Engine.Noise;

/// <summary>The SymmetricState of the Noise specification (revision 34, section 5.2), with its tokens.</summary>
internal sealed class SymmetricState
{
    private const int HashLength = 32;

    private readonly NoiseProtocol _protocol;
    private byte[] _chainingKey;
    private byte[] _hash;
    private byte[] _key = [];
    private ulong _nonce;

    /// <summary>In IK the initiator knows the responder's static key beforehand.</summary>
    public SymmetricState(NoiseProtocol protocol, ReadOnlySpan<byte> prologue, PublicKey responder)
    {
        _protocol = protocol;
        var name = Encoding.ASCII.GetBytes(protocol.Name);
        _hash = name.Length > HashLength ? Sha.Sha256.Hash(name) : [.. name, .. new byte[HashLength - name.Length]];
        _chainingKey = _hash;
        MixHash(prologue);
        MixHash(responder.Bytes);
    }

    /// <summary>A copy to try a message on, so that a forged one spoils nothing. No array is ever changed in place.</summary>
    public SymmetricState Fork() => (SymmetricState)MemberwiseClone();

    public void MixEphemeral(PublicKey ephemeral)
    {
        MixHash(ephemeral.Bytes);
        if (_protocol.UsesPresharedKey)
        {
            MixKey(ephemeral.Bytes);
        }
    }

    public bool TryMixAgreement(PrivateKey local, PublicKey remote)
    {
        Span<byte> secret = stackalloc byte[KeyText.KeyLength];
        if (!local.TryAgree(remote, secret))
        {
            return false;
        }

        MixKey(secret);
        CryptographicOperations.ZeroMemory(secret);
        return true;
    }

    public void MixPresharedKey(PresharedKey key)
    {
        if (_protocol.UsesPresharedKey)
        {
            var outputs = Derive(key.Bytes, 3);
            (_chainingKey, _key, _nonce) = (outputs[0], outputs[2], 0);
            MixHash(outputs[1]);
        }
    }

    public byte[] EncryptAndHash(ReadOnlySpan<byte> plain)
    {
        byte[] message = [.. plain, .. new byte[AeadKey.TagLength]];
        using var key = new AeadKey(_protocol.Suite, _key);
        key.Seal(_nonce++, _hash, message);
        MixHash(message);
        return message;
    }

    public byte[]? DecryptAndHash(ReadOnlySpan<byte> message)
    {
        var plain = message.ToArray();
        using var key = new AeadKey(_protocol.Suite, _key);
        if (!key.TryOpen(_nonce++, _hash, plain))
        {
            return null;
        }

        MixHash(message);
        return plain[..^AeadKey.TagLength];
    }

    public TransportKeys Split(bool isInitiator)
    {
        var outputs = Derive([], 2);
        var (first, second) = (new AeadKey(_protocol.Suite, outputs[0]), new AeadKey(_protocol.Suite, outputs[1]));
        Array.ForEach(outputs, output => CryptographicOperations.ZeroMemory(output));
        return isInitiator ? new TransportKeys(first, second, _hash) : new TransportKeys(second, first, _hash);
    }

    private void MixHash(ReadOnlySpan<byte> data) => _hash = Sha.Sha256.Hash([.. _hash, .. data]);

    private void MixKey(ReadOnlySpan<byte> material)
    {
        var outputs = Derive(material, 2);
        (_chainingKey, _key, _nonce) = (outputs[0], outputs[1], 0);
    }

    /// <summary>HKDF, salted with the chaining key.</summary>
    private byte[][] Derive(ReadOnlySpan<byte> material, int count)
    {
        Span<byte> secret = stackalloc byte[HashLength];
        Sodium.Hmac(secret, _chainingKey, material);
        var outputs = new byte[count][];
        for (var i = 0; i < count; i++)
        {
            outputs[i] = new byte[HashLength];
            Sodium.Hmac(outputs[i], secret, i == 0 ? [1] : [.. outputs[i - 1], (byte)(i + 1)]);
        }

        CryptographicOperations.ZeroMemory(secret);
        return outputs;
    }
}
