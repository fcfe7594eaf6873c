using System.Text.Json.Nodes;

namespace OverlayRouter.Rig;

/// <summary>Watches and alters a namespace's packets with nftables, independently of the nodes.</summary>
internal static class Firewall
{
    private static int _count;

    /// <summary>Adds a rule at a hook such as <c>input</c>, in a table of its own, whose name it returns.</summary>
    public static async Task<string> AddRuleAsync(this NetworkNamespace host, string hook, string rule)
    {
        var table = $"t{Interlocked.Increment(ref _count)}";
        await host.RunAsync("nft", $"table inet {table} {{ chain c {{ type filter hook {hook} priority 0; {rule}; }}; }}");
        return table;
    }

    /// <returns>What tells how many packets have matched so far.</returns>
    public static async Task<Func<Task<long>>> CountAsync(this NetworkNamespace host, string hook, string match)
    {
        var table = await host.AddRuleAsync(hook, $"{match} counter");
        return async () =>
        {
            var listing = JsonNode.Parse(await host.RunAsync("nft", "--json", "list", "table", "inet", table))!;
            return (long)listing["nftables"]!.AsArray()[^1]!["rule"]!["expr"]!.AsArray()[^1]!["counter"]!["packets"]!;
        };
    }
}
