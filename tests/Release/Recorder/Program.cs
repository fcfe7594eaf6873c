using System.Text.Json;
using OverlayRouter.Engine.Tests.Released;
using OverlayRouter.Recorder;

// Writes the recordings into the folder that is named. In each, the other nodes send and the recorded one receives.
Save("listener", Pair(recordDialler: false, hubHasAes: true, presharedKey: 7));
Save("dialler", Pair(recordDialler: true, hubHasAes: true, presharedKey: 0));
Save("dialler-asked-for-chacha", Pair(recordDialler: true, hubHasAes: false, presharedKey: 7));
var (relay, behindRelay) = Relayed();
Save("relay", relay);
Save("behind-relay", behindRelay);

void Save(string name, Host host) =>
    File.WriteAllText(Path.Combine(args[0], $"{name}.json"), $"{JsonSerializer.Serialize(host.Finish(), Recording.Json)}\n");

static Host Pair(bool recordDialler, bool hubHasAes, byte presharedKey)
{
    var network = new Network(presharedKey, new("hub", 1, hubHasAes), new("branch", 2, HasAes: true));
    var (hub, branch) = (network["hub"], network["branch"]);
    var (sender, recorded) = recordDialler ? (hub, branch) : (branch, hub);
    branch.Dial(hub, "fibre", socket: 0);
    branch.Dial(hub, "cable", socket: 1);
    if (!recordDialler)
    {
        branch.Dial(hub, "lte", socket: 2, isMetered: true);
    }

    network.RunFor(milliseconds: 150);
    SendEveryKind(network, sender, recorded);
    if (!recordDialler)
    {
        branch.Retire(hub, "cable");
    }

    network.RunFor(milliseconds: 300);
    sender.Allow(recorded, multiple: 1.5);
    network.RunFor(milliseconds: 30);
    return recorded;
}

static (Host Relay, Host BehindRelay) Relayed()
{
    var network = new Network(
        presharedKey: 0,
        new("hub", 1, HasAes: false, IsRelay: true),
        new("branch", 2, HasAes: false),
        new("van", 3, HasAes: false));
    var (hub, branch, van) = (network["hub"], network["branch"], network["van"]);
    van.Dial(hub, "wan", socket: 0);
    network.RunFor(milliseconds: 50);
    branch.Dial(hub, "wan", socket: 0);
    network.RunFor(milliseconds: 50);
    branch.DialThrough(hub, van, "detour");
    network.RunFor(milliseconds: 150);
    SendEveryKind(network, branch, van);
    return (hub, van);
}

static void SendEveryKind(Network network, Host from, Host to)
{
    from.Request(to, "plain", Host.Plain, bytes: 100);
    from.Reply(to, "plain", bytes: 0);
    from.Ip(to, bytes: 100);
    from.Request(to, "plain", Host.Plain, bytes: 2000);
    network.RunFor(milliseconds: 20);

    // Tunnels of different delays take turns, so these arrive out of order.
    for (var i = 0; i < 8; i++)
    {
        from.Request(to, Recording.OrderedService, Host.Ordered, bytes: 20);
        network.RunFor(milliseconds: 1);
    }

    for (var i = 0; i < 6; i++)
    {
        network.RunFor(milliseconds: 10);
        network.LosesNext = i == 2;
        from.Request(to, "urgent", Host.Urgent, bytes: 40);
        from.Request(to, "plain", Host.Shared, bytes: 40);
    }

    network.RunFor(milliseconds: 300);
}
