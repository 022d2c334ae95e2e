using System.Text;

namespace Flowrel.Formats;

/// <summary>Normalises names that people have typed or pasted, so that two which look the same are equal.</summary>
internal static class NameText
{
    /// <summary>
    /// Removes outer spaces and zero-width characters, turns non-breaking and thin spaces into plain ones, and joins each combining
    /// accent to its letter. <see cref="string.Normalize()"/> does nothing under invariant globalization, so a table does the joining.
    /// </summary>
    public static string Clean(string name)
    {
        if (!name.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            return name.Trim();
        var clean = new StringBuilder(name.Length);
        foreach (char letter in name)
        {
            string pairs = LetterPairs(letter);
            int index = clean.Length == 0 ? -1 : pairs.IndexOf(clean[^1], StringComparison.Ordinal);
            if (index >= 0 && index % 2 == 0)
                clean[^1] = pairs[index + 1];
            else if (letter is not ('\0' or '\u200B' or '\uFEFF'))
                clean.Append(letter is '\u00A0' or '\u202F' or '\u2009' ? ' ' : letter);
        }
        return clean.ToString().Trim();
    }

    /// <summary>Only the letters and digits, in lower case: what two spellings of a header have in common.</summary>
    public static string Key(string name) => string.Concat(Clean(name).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>Whether a text is what a spreadsheet calls its row of totals.</summary>
    public static bool IsTotal(string text) => Key(text) is "total" or "totals" or "sum" or "grandtotal";

    /// <summary>For a combining accent, each European letter that takes it, followed by the two as one character.</summary>
    private static string LetterPairs(char accent) => accent switch
    {
        '\u0300' => "AÀEÈIÌOÒUÙaàeèiìoòuùЕЀИЍеѐиѝ",
        '\u0301' => "AÁEÉIÍOÓUÚYÝaáeéiíoóuúyýCĆcćLĹlĺNŃnńRŔrŕSŚsśZŹzźΑΆΕΈΗΉΙΊΟΌΥΎΩΏαάεέηήιίοόυύωώГЃКЌгѓкќ",
        '\u0302' => "AÂEÊIÎOÔUÛaâeêiîoôuûCĈcĉGĜgĝHĤhĥJĴjĵSŜsŝWŴwŵYŶyŷ",
        '\u0303' => "AÃNÑOÕaãnñoõIĨiĩUŨuũ",
        '\u0304' => "AĀaāEĒeēIĪiīOŌoōUŪuū",
        '\u0306' => "AĂaăEĔeĕGĞgğIĬiĭOŎoŏUŬuŭУЎИЙийуў",
        '\u0307' => "CĊcċEĖeėGĠgġIİZŻzż",
        '\u0308' => "AÄEËIÏOÖUÜaäeëiïoöuüyÿYŸΙΪΥΫιϊυϋЕЁІЇеёії",
        '\u030A' => "AÅaåUŮuů",
        '\u030B' => "OŐoőUŰuű",
        '\u030C' => "CČcčDĎdďEĚeěLĽlľNŇnňRŘrřSŠsšTŤtťZŽzž",
        '\u0326' => "SȘsșTȚtț",
        '\u0327' => "CÇcçGĢgģKĶkķLĻlļNŅnņRŖrŗSŞsşTŢtţ",
        '\u0328' => "AĄaąEĘeęIĮiįUŲuų",
        _ => "",
    };
}
