using System.Text;
using System.Xml;

namespace Flowrel.Formats;

/// <summary>Reads XML from users safely: with no DTD, no external entity, and a limit on depth.</summary>
internal static class XmlInput
{
    /// <summary>The depth to give <see cref="NextElementWithin"/> for the whole document, whose root element is at depth 0.</summary>
    public const int DocumentDepth = -1;

    /// <summary>The parser's message is cut to this length, because it may quote any amount of the file.</summary>
    private const int MaxMessageLength = 300;

    private static readonly XmlReaderSettings SafeSettings = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        XmlResolver = null,
        IgnoreComments = true,
        IgnoreProcessingInstructions = true,
        CloseInput = true,
    };

    public static XmlReader Open(TextReader text) => XmlReader.Create(text, SafeSettings);

    public static XmlReader Open(Stream bytes) => XmlReader.Create(bytes, SafeSettings);

    public static int LineNumber(this XmlReader xml) => ((IXmlLineInfo)xml).LineNumber;

    /// <summary>Moves to the next descendant of the element that is open at this depth. Returns false at that element's end.</summary>
    public static bool NextElementWithin(this XmlReader xml, int depth)
    {
        while (NextNodeWithin(xml, depth))
        {
            if (xml.NodeType == XmlNodeType.Element)
                return true;
        }
        return false;
    }

    /// <summary>All the text inside the current element. The reader moves to its end.</summary>
    public static string ReadText(this XmlReader xml)
    {
        // Most elements hold one piece of text, which needs no builder.
        string firstPiece = "";
        StringBuilder? pieces = null;
        int depth = xml.Depth;
        while (NextNodeWithin(xml, depth))
        {
            if (xml.NodeType is XmlNodeType.Element or XmlNodeType.EndElement)
                continue;
            if (firstPiece == "")
            {
                firstPiece = xml.Value;
            }
            else
            {
                pieces ??= new(firstPiece);
                pieces.Append(xml.Value);
            }
        }
        return pieces?.ToString() ?? firstPiece;
    }

    /// <summary>Rewords the parser's error for whoever has to correct the file.</summary>
    public static string Explain(XmlException error)
    {
        if (error.Message.Contains("DTD", StringComparison.Ordinal))
            return "it has a DOCTYPE, and flowrel reads XML without DTDs or entities. Remove the DOCTYPE.";
        string message = error.Message.Length > MaxMessageLength ? $"{error.Message[..MaxMessageLength]}..." : error.Message;
        return $"the XML cannot be read. {message}";
    }

    private static bool NextNodeWithin(XmlReader xml, int depth)
    {
        bool isAtEnd = (xml.NodeType == XmlNodeType.EndElement || xml.IsEmptyElement) && xml.Depth == depth;
        if (isAtEnd || !xml.Read())
            return false;
        int reached = xml.Depth;
        if (reached >= InputFile.MaxDepth && xml.NodeType == XmlNodeType.Element)
            throw new XmlException(
                $"Its elements are nested deeper than the limit of {InputFile.MaxDepth} levels.", null, xml.LineNumber(), 1);
        return reached > depth;
    }
}
