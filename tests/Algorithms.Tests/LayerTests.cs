using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Flowrel.Tests;

/// <summary>Holds the order of the folders in src/Algorithms.</summary>
/// <remarks>
/// It asks the compiler what each name in the source stands for. The built assembly would not do: it has no folders, the public types
/// of all layers share one namespace, and a constant leaves no trace of where it came from.
/// </remarks>
public class LayerTests
{
    private static readonly string Root = Repository.PathTo("src/Algorithms");

    /// <summary>The folders in the table of docs/architecture.md. Each may use only those before it.</summary>
    private static readonly string[] Order =
    [
        .. File.ReadLines(Repository.PathTo("docs/architecture.md"))
            .SkipWhile(line => !line.StartsWith("| folder |", StringComparison.Ordinal))
            .Skip(2)
            .TakeWhile(line => line.StartsWith('|'))
            .Select(row => row.Split('`')[1]),
    ];

    private static SyntaxTree[] Sources() =>
        [.. Directory.GetFiles(Root, "*.cs", SearchOption.AllDirectories).Select(path => Parse(path, File.ReadAllText(path)))];

    [Fact]
    public void Every_file_lies_in_a_folder_that_has_its_place() =>
        Assert.Equal(Order.Order(), Sources().Select(Folder).Distinct().Order());

    [Fact]
    public void No_folder_uses_one_that_comes_after_it()
    {
        string[] uses = UpwardUses(Sources());
        Assert.True(uses.Length == 0, string.Join('\n', uses));
    }

    [Fact]
    public void The_check_sees_public_types_and_constants()
    {
        SyntaxTree upper = Parse($"{Root}/Analyses/Common/Upper.cs", "public class Upper { public const int Limit = 1; }");
        SyntaxTree lower = Parse($"{Root}/Model/Lower.cs", "class Lower { int limit = Upper.Limit; }");
        Assert.Equal(["Model/Lower.cs uses Analyses/Common/Upper.cs"], UpwardUses([upper, lower]));
    }

    private static SyntaxTree Parse(string path, string text) => CSharpSyntaxTree.ParseText(text, path: path);

    private static string Relative(string path) => Path.GetRelativePath(Root, path).Replace('\\', '/');

    private static string Folder(SyntaxTree file) => Relative(Path.GetDirectoryName(file.FilePath));

    private static string[] UpwardUses(SyntaxTree[] files)
    {
        SyntaxTree implicitUsings = Parse("", """
            global using System;
            global using System.Collections.Generic;
            global using System.IO;
            global using System.Linq;
            global using System.Threading;
            global using System.Threading.Tasks;
            """);
        IEnumerable<MetadataReference> libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("Flowrel", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        var compilation = CSharpCompilation.Create(
            "Layers", [.. files, implicitUsings], libraries, new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));
        return
        [
            .. from file in files
               from used in FilesUsedBy(compilation.GetSemanticModel(file))
               where Array.IndexOf(Order, Folder(used)) > Array.IndexOf(Order, Folder(file))
               select $"{Relative(file.FilePath)} uses {Relative(used.FilePath)}",
        ];
    }

    private static IEnumerable<SyntaxTree> FilesUsedBy(SemanticModel file) => file.SyntaxTree.GetRoot().DescendantNodes()
        .Where(node => node is SimpleNameSyntax or BaseObjectCreationExpressionSyntax)
        .Select(node => file.GetSymbolInfo(node).Symbol)
        .Where(symbol => symbol is not (null or INamespaceSymbol))
        .SelectMany(symbol => symbol.DeclaringSyntaxReferences)
        .Select(declaration => declaration.SyntaxTree)
        .Distinct();
}
