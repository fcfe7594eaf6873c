using System.Runtime.InteropServices;

namespace OverlayRouter.Linux;

internal static class ErrnoText
{
    public static string Describe(this Errno error) => Marshal.GetPInvokeErrorMessage((int)error);
}
