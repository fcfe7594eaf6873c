using Microsoft.CodeAnalysis.CSharp;

namespace OverlayRouter.Structure.Tests;

/// <summary>The checks find what they are for, in small projects that have the fault.</summary>
public sealed class CheckerTests
{
    private const string Low = "namespace P.Low; class Item { public const int Size = 1; public static Item Make() => new(); }";

    [Theory]
    [InlineData("int Get() => High.Owner.Limit;", "Owner")]
    [InlineData("string Get() => nameof(High.Owner);", "Owner")]
    [InlineData("int Get() => (int)High.Kind.First;", "Kind")]
    [InlineData("System.Func<object> Get() => () => new High.Owner();", "Owner")]
    [InlineData("System.Collections.Generic.List<High.Owner> Owners;", "Owner")]
    public void A_cycle_is_named_with_the_types_that_make_it(string member, string type)
    {
        var project = Project(
            ("Low/Item.cs", Low),
            ("Low/Back.cs", $"namespace P.Low; class Back {{ {member} }}"),
            ("High/Owner.cs", "namespace P.High; enum Kind { First } class Owner { public const int Limit = Low.Item.Size; }"));

        Assert.Equal(
            [$"High -> Low -> High\n    High -> Low: Owner.cs uses Item\n    Low -> High: Back.cs uses {type}"],
            FolderCycles.In(project));
    }

    [Fact]
    public void The_root_and_each_subfolder_count_although_a_parent_needs_no_using()
    {
        var project = Project(
            ("Top.cs", "namespace P; class Top { A.Middle Next; }"),
            ("A/Middle.cs", "namespace P.A; class Middle { B.Bottom Next; }"),
            ("A/B/Bottom.cs", "namespace P.A.B; class Bottom { Top Next; }"));

        Assert.StartsWith(". -> A -> A/B -> .\n", Assert.Single(FolderCycles.In(project)), StringComparison.Ordinal);
    }

    [Fact]
    public void Two_ways_to_one_folder_are_no_cycle_and_comments_are_no_use() => Assert.Empty(FolderCycles.In(Project(
        ("Top.cs", "namespace P; class Top { A.Middle One; Low.Item Two; }"),
        ("A/Middle.cs", "namespace P.A;\n/// <see cref=\"Top\"/>\nclass Middle { Low.Item Next; }"),
        ("Low/Item.cs", Low))));

    [Fact]
    public void A_name_that_does_not_resolve_fails_the_check() =>
        Assert.Throws<InvalidOperationException>(() => Project(("A.cs", "class A { Missing Field; }")).Uses);

    [Fact]
    public void A_namespace_that_is_not_its_folder_is_named() => Assert.Equal(
        ["High/Item.cs is in P.Low, not in P.High"],
        Project(("High/Item.cs", Low), ("Top.cs", "namespace P; class Top;")).MisplacedNamespaces());

    [Fact]
    public void A_type_is_named_by_its_own_file_and_its_users_but_not_by_a_namesake() => Assert.Equal(
        ["Low/Item.cs", "User.cs"],
        Project(
            ("Low/Item.cs", Low),
            ("User.cs", "namespace P; class User { void Take(Low.Item item) { } }"),
            ("Other.cs", "namespace P; class Other { int Item => 1; int Get() => Item; }")).FilesThatName("Item"));

    [Fact]
    public void A_friend_is_unused_unless_it_needs_an_internal_if_only_a_constant()
    {
        string[] friends = ["Needs", "PublicOnly", "Unrelated", "Gone"];
        var grants = friends.Select(name => $"[assembly: System.Runtime.CompilerServices.InternalsVisibleTo(\"{name}\")]");
        var library = Compile("Library", ("A.cs", string.Concat(grants) + "public class A { internal const int Size = 1; }"));
        Compilation[] all =
        [
            Compile("Needs", ("B.cs", "class B { int Get() => A.Size; }")).AddReferences(library.ToMetadataReference()),
            Compile("PublicOnly", ("B.cs", "class B : A;")).AddReferences(library.ToMetadataReference()),
            Compile("Unrelated", ("B.cs", "class B;")),
        ];

        Assert.Equal(friends[1..], Friendships.Unused(library, all));
    }

    private static SourceProject Project(params (string Path, string Text)[] files) =>
        new(Compile("P", files), "/p", "P", files.Select(file => $"/p/{file.Path}"));

    private static CSharpCompilation Compile(string name, params (string Path, string Text)[] files) => CSharpCompilation.Create(
        name,
        files.Select(file => CSharpSyntaxTree.ParseText(file.Text, path: $"/p/{file.Path}")),
        [MetadataReference.CreateFromFile(typeof(object).Assembly.Location)],
        new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary));
}
